//! Users' SQL on a connection of the owner, for when the read-only role cannot log in, as
//! through a pooler that has its own list of users.
//!
//! After `SET ROLE` alone, a statement could set the role back. Inside a `SECURITY DEFINER`
//! function Postgres forbids that. So the statement runs in such a function, which the read-only
//! role owns and which exists only in this uncommitted transaction. A function cannot return
//! columns that it does not know, so each row comes back as the text of a record.

use sqlx::{Executor, PgConnection};

use super::literal;
use crate::Error;

/// Makes the open transaction the read-only role's, and creates the function in it.
pub async fn enter(connection: &mut PgConnection) -> Result<(), Error> {
    let outcome = connection.execute(sql!("reader/confine_query")).await;
    outcome.map(drop).map_err(super::role::unavailable)
}

/// The statement that runs `sql` in the function.
pub fn wrap(sql: &str) -> String {
    format!("SELECT pg_temp.confined({})", literal(sql))
}

/// The values of a record such as `(1,,"a ""b""")`. One with no text at all is NULL.
pub fn values(record: &str) -> Vec<Option<String>> {
    let inner = record.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let mut letters = inner.unwrap_or_default().chars().peekable();
    let (mut values, mut value, mut quoted) = (Vec::new(), None::<String>, false);
    while let Some(letter) = letters.next() {
        match letter {
            ',' if !quoted => values.push(value.take()),
            '\\' => value.get_or_insert_default().extend(letters.next()),
            '"' if quoted && letters.next_if_eq(&'"').is_some() => {
                value.get_or_insert_default().push('"');
            }
            '"' => {
                quoted = !quoted;
                value.get_or_insert_default();
            }
            _ => value.get_or_insert_default().push(letter),
        }
    }
    values.push(value);
    values
}
