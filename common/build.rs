//! Compiles the gRPC API.

fn main() {}
