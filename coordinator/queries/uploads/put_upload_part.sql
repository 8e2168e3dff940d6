INSERT INTO store.upload_part (upload, part, bytes) VALUES ($1, $2, $3)
ON CONFLICT (upload, part) DO UPDATE SET bytes = excluded.bytes, received_at = now();
