#![allow(unused_braces, reason = "the build script puts each item on one line")]

include!(concat!(env!("OUT_DIR"), "/step5.rs"));
