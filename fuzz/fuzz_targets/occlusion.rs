//! Feeds arbitrary bits to the library as a camera, occluders and boxes.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    cullis_fuzz::check_occlusion(bytes);
});
