-- The parts of a launch that a proxy would not take whole. They are kept here, since each may
-- arrive at another coordinator.
CREATE TABLE store.upload_part (
    upload bigint NOT NULL,
    part bigint NOT NULL,
    bytes bytea NOT NULL,
    received_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (upload, part)
);
