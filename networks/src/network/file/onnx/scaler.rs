//! `ai.onnx.ml.Scaler`, which scikit-learn's exporter writes, in standard operators.

use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::{AttributeProto, GraphProto, NodeProto, TensorProto, attribute_proto};

/// Replaces each by `(float(x) - offset) * scale`.
pub(super) fn expand(graph: &mut GraphProto) {
    for node in std::mem::take(&mut graph.node) {
        let ("ai.onnx.ml", "Scaler", [input], [output]) =
            (node.domain.as_str(), node.op_type.as_str(), &node.input[..], &node.output[..])
        else {
            graph.node.push(node);
            continue;
        };
        let own = |part: &str| format!("{output}: {part}");
        for (name, default) in [("offset", 0.0), ("scale", 1.0)] {
            let given = node.attribute.iter().find(|each| each.name == name);
            let float_data = given.map_or(vec![default], |each| each.floats.clone());
            let (dims, data_type) = (vec![float_data.len() as i64], DataType::Float as i32);
            let name = own(name);
            graph.initializer.push(TensorProto {
                name,
                dims,
                data_type,
                float_data,
                ..Default::default()
            });
        }
        let step = |op: &str, input, output| NodeProto {
            op_type: op.into(),
            input,
            output: vec![output],
            ..NodeProto::default()
        };
        let to_float = AttributeProto {
            name: "to".into(),
            r#type: attribute_proto::AttributeType::Int as i32,
            i: DataType::Float as i64,
            ..AttributeProto::default()
        };
        graph.node.extend([
            NodeProto {
                attribute: vec![to_float],
                ..step("Cast", vec![input.clone()], own("float"))
            },
            step("Sub", vec![own("float"), own("offset")], own("centred")),
            step("Mul", vec![own("centred"), own("scale")], output.clone()),
        ]);
    }
}
