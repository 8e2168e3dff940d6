//! The answer to a query, as it arrives.

use backreach_common::wire::v1;
use serde_json::{Map, Value};
use tonic::Streaming;

use super::{Client, ClientError};

/// A query's columns, and a stream of its rows.
pub struct Rows {
    /// The columns, in order.
    pub columns: Vec<v1::Column>,
    arrived: std::vec::IntoIter<v1::Row>,
    stream: Streaming<v1::QueryResponse>,
    client: Client,
}

impl Rows {
    pub(super) async fn open(
        client: Client,
        mut stream: Streaming<v1::QueryResponse>,
    ) -> Result<Self, ClientError> {
        let first = stream.message().await.map_err(|status| client.failure(&status))?;
        let v1::QueryResponse { columns, rows } = first.unwrap_or_default();
        Ok(Self { columns, arrived: rows.into_iter(), stream, client })
    }

    /// The next row, each value as Postgres prints it, and `None` for NULL.
    pub async fn next(&mut self) -> Result<Option<Vec<Option<String>>>, ClientError> {
        loop {
            if let Some(row) = self.arrived.next() {
                return Ok(Some(row.values.into_iter().map(|value| value.text).collect()));
            }
            match self.stream.message().await.map_err(|status| self.client.failure(&status))? {
                Some(message) => self.arrived = message.rows.into_iter(),
                None => return Ok(None),
            }
        }
    }

    /// Every remaining row, as a JSON object by column name.
    pub async fn into_objects(mut self) -> Result<Vec<Map<String, Value>>, ClientError> {
        let mut objects = Vec::new();
        while let Some(row) = self.next().await? {
            let field =
                |(column, text): (&v1::Column, _)| (column.name.clone(), json_value(column, text));
            objects.push(self.columns.iter().zip(row).map(field).collect());
        }
        Ok(objects)
    }
}

/// A value of `column` in JSON. What JSON has no type for, NaN included, stays text.
pub fn json_value(column: &v1::Column, text: Option<String>) -> Value {
    let Some(text) = text else { return Value::Null };
    let typed = match column.type_name.as_str() {
        "BOOL" => Some(Value::Bool(text == "t")),
        "INT2" | "INT4" | "INT8" | "FLOAT4" | "FLOAT8" | "NUMERIC" | "JSON" | "JSONB" => {
            serde_json::from_str(&text).ok()
        }
        "INT2[]" | "INT4[]" | "INT8[]" | "FLOAT4[]" | "FLOAT8[]" => {
            serde_json::from_str(&text.replace('{', "[").replace('}', "]")).ok()
        }
        _ => None,
    };
    typed.unwrap_or(Value::String(text))
}
