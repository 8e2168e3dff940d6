//! Rows as one array for each column, so that a whole batch goes in with one statement.

use backreach_common::Partition;
use sqlx::Postgres;
use sqlx::postgres::PgArguments;

type Query<'q> = sqlx::query::Query<'q, Postgres, PgArguments>;

/// One value from each row.
pub fn column<R, T>(rows: &[R], value: impl FnMut(&R) -> T) -> Vec<T> {
    rows.iter().map(value).collect()
}

/// Binds ten arrays: the three quanta, then the key.
pub fn bind_partitions<'q>(query: Query<'q>, partitions: &[Partition]) -> Query<'q> {
    let keys = column(partitions, Partition::key);
    query
        .bind(column(partitions, |each| each.quanta.q_pos()))
        .bind(column(partitions, |each| each.quanta.q_vel()))
        .bind(column(partitions, |each| each.quanta.q_theta_deg()))
        .bind(column(&keys, |key| i32::from(key.tau_dot)))
        .bind(column(&keys, |key| key.v_own_lo))
        .bind(column(&keys, |key| key.v_int_lo))
        .bind(column(&keys, |key| key.advisory.name()))
        .bind(column(&keys, |key| key.x_lo))
        .bind(column(&keys, |key| key.y_lo))
        .bind(column(&keys, |key| key.heading_lo))
}
