//! The migrations, built into the binary.

use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{Connection, PgConnection, SqlSafeStr};

use crate::Error;

macro_rules! migration {
    ($name:literal) => {
        ($name, include_str!(concat!("../../../migrations/", $name, ".sql")))
    };
}

/// Every file of `migrations/`, in order. A released one must never change.
const MIGRATIONS: &[(&str, &str)] = &[
    migration!("0001_store"),
    migration!("0002_views"),
    migration!("0003_comments"),
    migration!("0004_surveys"),
];

/// Applies what is missing, under a lock that lets coordinators start together.
pub async fn migrate(mut connection: PgConnection) -> Result<(), Error> {
    let migrations = (1..).zip(MIGRATIONS).map(|(version, &(name, sql))| {
        Migration::new(version, name.into(), MigrationType::Simple, sql.into_sql_str(), false)
    });
    let mut migrator = Migrator::with_migrations(migrations.collect());
    // Another application of sqlx may share the database.
    migrator.dangerous_set_table_name("public._backreach_migrations");
    match migrator.run_direct(None, &mut connection, false).await {
        Ok(()) => Ok(connection.close().await?),
        Err(MigrateError::VersionMissing(version)) => Err(Error::NewerSchema(version)),
        Err(error) => Err(Error::Migration(error)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_migration_is_built_in() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../migrations"));
        let mut files: Vec<_> = folder
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        files.sort();
        let built_in: Vec<_> = MIGRATIONS.iter().map(|(name, _)| format!("{name}.sql")).collect();
        assert_eq!(files, built_in);
    }
}
