//! Tensors that an ONNX file keeps in other files.
//!
//! Nothing here opens a file, and tract is given no folder to open one in. A tensor's bytes come
//! from a file that the caller holds, by a name that cannot lead out of the model's folder.

use prost::Message;
use tract_onnx::pb::tensor_proto::{DataLocation, DataType};
use tract_onnx::pb::{GraphProto, ModelProto, NodeProto, TensorProto};

use crate::network::file::{FileError, MAX_BYTES, unpack};

/// The content of the file with this [`plain_name`].
pub(crate) type Data<'a> = &'a dyn Fn(&str) -> Option<&'a [u8]>;

/// The files that an ONNX file refers to, as it spells them. Any other file refers to none.
pub(crate) fn locations(bytes: &[u8]) -> Vec<String> {
    let proto = unpack(bytes).ok().and_then(|bytes| ModelProto::decode(&*bytes).ok());
    let location = |tensor: &mut TensorProto| entry(tensor, "location").map(str::to_owned);
    let mut proto = proto.unwrap_or_default();
    let mut locations: Vec<_> = tensors(&mut proto).into_iter().filter_map(location).collect();
    locations.sort();
    locations.dedup();
    locations
}

/// `location` without needless parts, unless it is absolute or leads up, on any system.
pub(crate) fn plain_name(location: &str) -> Option<String> {
    let parts: Vec<_> =
        location.split(['/', '\\']).filter(|part| !["", "."].contains(part)).collect();
    let is_absolute = location.starts_with(['/', '\\']) || location.get(1..2) == Some(":");
    let is_plain = !is_absolute && !parts.contains(&"..") && !location.contains(char::is_control);
    (is_plain && !parts.is_empty()).then(|| parts.join("/"))
}

/// Moves each tensor's bytes into the model.
pub(super) fn embed(proto: &mut ModelProto, data: Data) -> Result<(), FileError> {
    // Many tensors may name the same bytes.
    let mut embedded = 0;
    for tensor in tensors(proto) {
        let name = entry(tensor, "location").and_then(plain_name);
        let file = name.as_deref().and_then(|name| Some((name, data(name)?)));
        let (name, file) = file.ok_or_else(|| FileError::External(tensor.name.clone()))?;
        let bytes = part(tensor, file).ok_or_else(|| {
            let (tensor, size) = (&tensor.name, file.len());
            FileError::Damaged(format!(
                "the {size} bytes of {name} do not hold the tensor {tensor:?}"
            ))
        })?;
        embedded += bytes.len();
        if embedded.max(file.len()) as u64 > MAX_BYTES {
            return Err(FileError::TooLarge);
        }
        tensor.raw_data = bytes.to_vec();
        (tensor.data_location, tensor.external_data) = (None, Vec::new());
    }
    Ok(())
}

/// The bytes of `file` that are the tensor's.
fn part<'a>(tensor: &TensorProto, file: &'a [u8]) -> Option<&'a [u8]> {
    let number = |key| entry(tensor, key).map(|text| text.parse::<usize>()).transpose().ok();
    let (rest, length) = (file.get(number("offset")?.unwrap_or(0)..)?, number("length")?);
    let width = match DataType::try_from(tensor.data_type).ok()? {
        DataType::Double | DataType::Int64 | DataType::Uint64 => 8,
        DataType::Float | DataType::Int32 | DataType::Uint32 => 4,
        DataType::Float16 | DataType::Bfloat16 | DataType::Int16 | DataType::Uint16 => 2,
        DataType::Int8 | DataType::Uint8 | DataType::Bool => 1,
        _ => return rest.get(..length.unwrap_or(rest.len())),
    };
    let times = |size: usize, &dim: &i64| size.checked_mul(usize::try_from(dim).ok()?);
    let needed = tensor.dims.iter().try_fold(width, times)?;
    rest.get(..needed).filter(|_| length.is_none_or(|length| length == needed))
}

fn entry<'a>(tensor: &'a TensorProto, key: &str) -> Option<&'a str> {
    tensor.external_data.iter().find(|entry| entry.key == key).map(|entry| entry.value.as_str())
}

/// Every tensor that is kept in another file.
fn tensors(proto: &mut ModelProto) -> Vec<&mut TensorProto> {
    let mut found = Vec::new();
    proto.graph.iter_mut().for_each(|graph| in_graph(graph, &mut found));
    proto.functions.iter_mut().for_each(|function| in_nodes(&mut function.node, &mut found));
    found.retain(|tensor| tensor.data_location == Some(DataLocation::External as i32));
    found
}

fn in_graph<'a>(graph: &'a mut GraphProto, found: &mut Vec<&'a mut TensorProto>) {
    found.extend(&mut graph.initializer);
    in_nodes(&mut graph.node, found);
}

fn in_nodes<'a>(nodes: &'a mut [NodeProto], found: &mut Vec<&'a mut TensorProto>) {
    for attribute in nodes.iter_mut().flat_map(|node| &mut node.attribute) {
        found.extend(attribute.t.iter_mut().chain(&mut attribute.tensors));
        attribute
            .g
            .iter_mut()
            .chain(&mut attribute.graphs)
            .for_each(|graph| in_graph(graph, found));
    }
}
