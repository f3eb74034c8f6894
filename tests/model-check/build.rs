fn main() {
    println!("cargo::rustc-cfg=mediator_model_check");
    println!("cargo::rerun-if-changed=build.rs");
}
