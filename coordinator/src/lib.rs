//! The Postgres queue, its gRPC service and the dashboard.
