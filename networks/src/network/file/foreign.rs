//! Files that are no network that can be read: what each is, and how to get one from it.

/// One kind of file.
struct Kind {
    what: &'static str,
    endings: &'static [&'static str],
    /// Bytes that mark it, each with its offset. No ONNX or .nnet file begins so.
    marks: &'static [(usize, &'static [u8])],
    fix: &'static str,
}

/// A graph that tract fails on, and which quantizes to a type that tract lacks.
pub(super) const INT16: &str = "a graph quantized to int16";

/// A graph of a fixed batch, in which one row's scores depend on another row.
pub(super) const MIXED_ROWS: &str = "a graph that mixes the rows of its batch";

/// A graph that defines two functions of one name.
pub(super) const OVERLOADS: &str = "a graph with overloaded functions";

/// What PyTorch, Keras and NumPy also save their own files as.
pub(crate) const ZIP: &str = "a zip archive";

const KINDS: [Kind; 14] = [
    Kind {
        what: "a MATLAB file",
        endings: &["mat"],
        marks: &[(0, b"MATLAB")],
        fix: "export the network from MATLAB with exportONNXNetwork(net, \"N_1_1.onnx\"), or \
              write its weights as .nnet",
    },
    Kind {
        what: "a PyTorch checkpoint",
        endings: &["pth", "pt", "pt2", "ckpt"],
        marks: &[(0, b"\x80\x02\x8a\x0a")],
        fix: "load it, and export it with torch.onnx.export(model.eval(), (torch.zeros(1, 5),), \
              \"N_1_1.onnx\")",
    },
    Kind {
        what: "a Keras model",
        endings: &["h5", "hdf5", "keras"],
        marks: &[(0, b"\x89HDF\r\n")],
        fix: "load it, and export it with model.export(\"N_1_1.onnx\", format=\"onnx\")",
    },
    Kind {
        what: "a TensorFlow model",
        endings: &["pb", "tflite"],
        marks: &[(4, b"TFL3")],
        fix: "export it to ONNX with python -m tf2onnx.convert",
    },
    Kind {
        what: "a network in ERAN's text format",
        endings: &["tf", "pyt"],
        marks: &[(0, b"ReLU"), (0, b"Affine"), (0, b"Normalize")],
        fix: "export the model that it was written from to ONNX, or write its weights as .nnet",
    },
    Kind {
        what: "a safetensors file",
        endings: &["safetensors"],
        marks: &[(4, b"\0\0\0\0{\"")],
        fix: "load the weights into their model, and export that to ONNX",
    },
    Kind {
        what: "a NumPy file",
        endings: &["npz", "npy"],
        marks: &[(0, b"\x93NUMPY")],
        fix: "load the weights into their model and export that to ONNX, or write them as .nnet",
    },
    Kind {
        what: "a Python pickle",
        endings: &["pkl", "pickle", "joblib"],
        marks: &[(0, b"\x80\x02"), (0, b"\x80\x03"), (0, b"\x80\x04"), (0, b"\x80\x05")],
        fix: "load it, and export the model to ONNX",
    },
    Kind {
        what: "an ONNX Runtime model",
        endings: &["ort"],
        marks: &[(4, b"ORTM")],
        fix: "give the .onnx file that it was converted from",
    },
    Kind {
        what: ZIP,
        endings: &["zip"],
        marks: &[(0, b"PK\x03\x04")],
        fix: "unpack it, or if PyTorch or Keras saved it, export the model to ONNX with \
              torch.onnx.export or model.export",
    },
    Kind { what: "a tar archive", endings: &["tar", "tgz"], marks: &[], fix: "unpack it" },
    Kind {
        what: INT16,
        endings: &[],
        marks: &[],
        fix: "export it in floats or in int8, or quantize only the weights of dense ReLU layers",
    },
    Kind {
        what: MIXED_ROWS,
        endings: &[],
        marks: &[],
        fix: "export it for inference, with a batch of one",
    },
    Kind {
        what: OVERLOADS,
        endings: &[],
        marks: &[],
        fix: "save it again after onnx.inliner.inline_local_functions",
    },
];

/// The stem of `name` and what the file is, if its ending stands for a format that is not read.
pub(crate) fn by_name(name: &str) -> Option<(&str, &'static str)> {
    let (stem, ending) = name.strip_suffix(".gz").unwrap_or(name).rsplit_once('.')?;
    let ending = ending.to_ascii_lowercase();
    KINDS.iter().find(|kind| kind.endings.contains(&ending.as_str())).map(|kind| (stem, kind.what))
}

/// What a file is, if it begins like a format that is not read.
pub(super) fn by_content(bytes: &[u8]) -> Option<&'static str> {
    let fits =
        |&(at, mark): &(usize, &[u8])| bytes.get(at..).is_some_and(|it| it.starts_with(mark));
    KINDS.iter().find(|kind| kind.marks.iter().any(fits)).map(|kind| kind.what)
}

/// What follows "the file is `what`".
pub(super) fn advice(what: &str) -> String {
    match KINDS.iter().find(|kind| kind.what == what) {
        Some(kind) => format!("which is not read; {}", kind.fix),
        None => "not a network; download the file itself".to_owned(),
    }
}
