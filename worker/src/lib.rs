//! The backreachability engines and the loop that pulls work for them.
