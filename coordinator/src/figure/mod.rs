//! Pictures, as SVG that needs no style sheet, script or font of its own.

mod canvas;
pub mod encounter;
pub mod margin;
pub mod palette;
pub mod safety_map;
