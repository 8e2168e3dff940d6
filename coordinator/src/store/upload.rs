//! A launch that arrives in parts.

use backreach_common::wire::{MAX_PART_BYTES, MAX_SYSTEM_MESSAGE_BYTES, WireError, v1};
use prost::Message;

use super::{Store, within};
use crate::Error;

const MAX_PARTS: u64 = MAX_SYSTEM_MESSAGE_BYTES.div_ceil(MAX_PART_BYTES) as u64;

impl Store {
    pub async fn put_part(&self, part: v1::PutPartRequest) -> Result<(), Error> {
        let number = within("a part's number", part.number, MAX_PARTS)?;
        within("a part's size", part.content.len() as u64, MAX_PART_BYTES as u64)?;
        let put = sqlx::query(sql!("uploads/put_upload_part")).bind(part.upload).bind(number);
        Ok(put.bind(part.content).execute(&self.pool).await.map(drop)?)
    }

    /// The request that the parts make up. They are forgotten.
    pub async fn take_parts(&self, upload: i64, count: u32) -> Result<v1::LaunchRequest, Error> {
        let parts: Vec<(i64, Vec<u8>)> = sqlx::query_as(sql!("uploads/take_upload_parts"))
            .bind(upload)
            .fetch_all(&self.pool)
            .await?;
        // A message that is cut between two fields would still decode, without its last settings.
        if !parts.iter().map(|&(number, _)| number).eq(1..=count.into()) {
            return Err(WireError::Missing("complete upload; launch it again").into());
        }
        let bytes = parts.into_iter().map(|(_, bytes)| bytes).collect::<Vec<_>>().concat();
        Ok(v1::LaunchRequest::decode(&*bytes).map_err(|_| WireError::Impossible("upload"))?)
    }
}
