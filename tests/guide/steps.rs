//! Runs each step's `main`, and builds the recipes.

#![allow(dead_code, reason = "a step does not use all that the earlier ones left")]

macro_rules! steps {
    ($($(#[$condition:meta])* $name:ident = $number:literal $first:block)*) => {
        $(
            $(#[$condition])*
            mod $name {
                include!(concat!(env!("OUT_DIR"), "/step", $number, ".rs"));

                #[test]
                fn runs() {
                    let _kept = $first;
                    main().unwrap();
                }
            }
        )*

        #[test]
        fn no_step_is_left_out() {
            assert_eq!([$($number),*].len().to_string(), env!("STEPS"));
        }
    };
}

steps! {
    an_event = 1 {}
    a_refusal = 2 {}
    a_listener = 3 {}
    undo = 4 {}
    // Only a browser can run it, so `examples/web/test` does, as the package in `page`.
    #[cfg(any())]
    a_page = 5 {}
    a_service = 6 {
        let folder = tempfile::tempdir().unwrap();
        std::env::set_current_dir(&folder).unwrap();
        folder
    }
}

mod recipes {
    include!(concat!(env!("OUT_DIR"), "/recipes.rs"));

    async fn charge(_seat: u32, _key: &str) -> Result<bool, BoxError> {
        Ok(true)
    }
}
