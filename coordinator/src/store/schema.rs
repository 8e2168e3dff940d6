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
    migration!("0005_doubts"),
    migration!("0006_uploads"),
    migration!("0007_model"),
    migration!("0008_systems"),
    migration!("0009_verification"),
    migration!("0010_settings"),
    migration!("0011_forecast"),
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
    use sha2::{Digest, Sha256};

    use super::*;

    /// A database refuses a build whose copy of an applied migration differs by one byte.
    #[test]
    fn released_migrations_keep_their_bytes() {
        let released =
            ["4a9e37121672b749", "f44b6a90d7bbe44a", "7db837dc281cf35b", "480123a55b2ab42e"];
        for (&(name, sql), start) in MIGRATIONS[..released.len()].iter().zip(released) {
            let digest: String = Sha256::digest(sql).iter().map(|b| format!("{b:02x}")).collect();
            assert!(digest.starts_with(start), "{name} was edited; add a migration instead");
        }
    }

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
