//! Replacing each call of a function that the file defines by that function's nodes.

use std::collections::HashMap;

use prost::Message;
use tract_onnx::pb::{AttributeProto, FunctionProto, GraphProto, ModelProto, NodeProto};

use crate::network::file::{FileError, MAX_BYTES, foreign};

/// The deepest that functions may call one another. ONNX forbids recursion.
const MAX_DEPTH: usize = 32;

/// The part of a model that tract's messages lack.
#[derive(Message)]
struct Defaults {
    #[prost(message, repeated, tag = "25")]
    functions: Vec<FunctionDefaults>,
}

#[derive(Message)]
struct FunctionDefaults {
    #[prost(message, repeated, tag = "11")]
    attributes: Vec<AttributeProto>,
}

struct Inliner<'a> {
    /// By domain and name, each with the defaults of its attributes.
    functions: HashMap<(&'a str, &'a str), (&'a FunctionProto, &'a [AttributeProto])>,
    calls: usize,
    bytes: usize,
}

/// One call: what the names in a function's body stand for.
struct Call<'a> {
    /// It makes the body's own names unique.
    prefix: String,
    names: HashMap<&'a str, &'a str>,
    /// Those that were given come before the defaults.
    attributes: Vec<&'a AttributeProto>,
}

/// Returns whether there was a call. `bytes` are those that `proto` was decoded from.
pub(super) fn inline(proto: &mut ModelProto, bytes: &[u8]) -> Result<bool, FileError> {
    let defined = std::mem::take(&mut proto.functions);
    let Some(graph) = proto.graph.as_mut().filter(|_| !defined.is_empty()) else {
        return Ok(false);
    };
    let defaults = Defaults::decode(bytes);
    let defaults = defaults.map_err(|_| FileError::Damaged("a function does not decode".into()))?;
    let mut inliner = Inliner { functions: HashMap::new(), calls: 0, bytes: 0 };
    for (function, defaults) in defined.iter().zip(&defaults.functions) {
        let key = (function.domain(), function.name());
        if inliner.functions.insert(key, (function, &defaults.attributes)).is_some() {
            return Err(FileError::StandIn(foreign::OVERLOADS));
        }
        for import in &function.opset_import {
            if proto.opset_import.iter().all(|each| each.domain != import.domain) {
                proto.opset_import.push(import.clone());
            }
        }
    }
    inliner.expand(&mut graph.node, 0)?;
    Ok(inliner.calls > 0)
}

impl Inliner<'_> {
    fn expand(&mut self, nodes: &mut Vec<NodeProto>, depth: usize) -> Result<(), FileError> {
        if depth > MAX_DEPTH {
            return Err(FileError::Damaged("its functions call one another without end".into()));
        }
        for mut node in std::mem::take(nodes) {
            let key = (node.domain.as_str(), node.op_type.as_str());
            let Some(&(function, defaults)) = self.functions.get(&key) else {
                subgraphs(&mut node)
                    .try_for_each(|graph| self.expand(&mut graph.node, depth + 1))?;
                nodes.push(node);
                continue;
            };
            self.calls += 1;
            let given = node.input.iter().map(String::as_str).chain(std::iter::repeat(""));
            let inputs = function.input.iter().map(String::as_str).zip(given);
            let outputs = function.output.iter().zip(&node.output).filter(|(_, to)| !to.is_empty());
            let call = Call {
                prefix: format!("{} {}: ", node.op_type, self.calls),
                names: inputs.chain(outputs.map(|(own, to)| (own.as_str(), to.as_str()))).collect(),
                attributes: node.attribute.iter().chain(defaults).collect(),
            };
            let mut body = function.node.clone();
            for node in &mut body {
                call.bind(node);
                self.bytes += 1 + node.encoded_len();
                if self.bytes as u64 > MAX_BYTES {
                    return Err(FileError::TooLarge);
                }
            }
            self.expand(&mut body, depth + 1)?;
            nodes.append(&mut body);
        }
        Ok(())
    }
}

impl Call<'_> {
    fn bind(&self, node: &mut NodeProto) {
        node.input.iter_mut().chain(&mut node.output).for_each(|name| self.rename(name));
        node.name.clear();
        for graph in subgraphs(node) {
            let ports = graph.input.iter_mut().chain(&mut graph.output).map(|port| &mut port.name);
            let constants = graph.initializer.iter_mut().map(|tensor| &mut tensor.name);
            ports.chain(constants).for_each(|name| self.rename(name));
            graph.node.iter_mut().for_each(|node| self.bind(node));
        }
        // One that refers to an attribute which the call does not give is left out.
        let bound = |own: AttributeProto| match own.ref_attr_name.as_str() {
            "" => Some(own),
            name => {
                let given = *self.attributes.iter().find(|each| each.name == name)?;
                Some(AttributeProto { name: own.name, ..given.clone() })
            }
        };
        node.attribute =
            std::mem::take(&mut node.attribute).into_iter().filter_map(bound).collect();
    }

    fn rename(&self, name: &mut String) {
        match self.names.get(name.as_str()) {
            Some(&outer) => outer.clone_into(name),
            None if name.is_empty() => {}
            None => name.insert_str(0, &self.prefix),
        }
    }
}

fn subgraphs(node: &mut NodeProto) -> impl Iterator<Item = &mut GraphProto> {
    node.attribute
        .iter_mut()
        .flat_map(|attribute| attribute.g.iter_mut().chain(&mut attribute.graphs))
}
