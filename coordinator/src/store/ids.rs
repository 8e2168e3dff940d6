//! The `bigint` keys of the tables, as types that cannot be passed for one another.

use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgArgumentBuffer, PgHasArrayType, PgTypeInfo, PgValueRef};
use sqlx::{Decode, Encode, Postgres, Type};

// sqlx's own derive would compile its whole driver a second time, for the macro.
macro_rules! id {
    ($name:ident, $doc:literal) => {
        #[doc = $doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub struct $name(pub i64);

        impl Type<Postgres> for $name {
            fn type_info() -> PgTypeInfo {
                <i64 as Type<Postgres>>::type_info()
            }
        }

        impl PgHasArrayType for $name {
            fn array_type_info() -> PgTypeInfo {
                i64::array_type_info()
            }
        }

        impl Encode<'_, Postgres> for $name {
            fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
                Encode::<Postgres>::encode_by_ref(&self.0, buffer)
            }
        }

        impl Decode<'_, Postgres> for $name {
            fn decode(value: PgValueRef<'_>) -> Result<Self, BoxDynError> {
                Decode::<Postgres>::decode(value).map(Self)
            }
        }
    };
}

id!(AuditId, "An audit's number in the `audits` view.");
id!(CampaignId, "Random, so that a worker never takes a new campaign for a deleted one.");
id!(JobId, "A row of the queue.");
id!(LeaseToken, "Random, and new each time that a job changes hands.");
id!(SessionKey, "What a worker names itself by. Unlike its [`WorkerId`], no view shows it.");
id!(WorkerId, "A worker's number in the `workers` view.");
