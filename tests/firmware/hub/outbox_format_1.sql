-- An outbox as format 1 stores it. Every later release must open it and deliver it.
CREATE TABLE messages (position INTEGER PRIMARY KEY, kind TEXT NOT NULL, payload BLOB NOT NULL);
CREATE INDEX by_kind ON messages (kind);
CREATE TABLE counters (outbox TEXT NOT NULL, event_seq INTEGER NOT NULL,
                       minute_seq INTEGER NOT NULL, dropped INTEGER NOT NULL);
INSERT INTO counters VALUES ('00c0ffee00c0ffee', 3, 41, 2);
INSERT INTO messages VALUES (43, 'event', CAST('{"event_type":"left_bed","t":2431,"time":"2026-01-05T23:10:31Z","sensor":null,"seq":3,"outbox":"00c0ffee00c0ffee","late":false}' AS BLOB));
INSERT INTO messages VALUES (44, 'minute', CAST('{"seq":41,"outbox":"00c0ffee00c0ffee","t":2460,"start":"2026-01-05T23:10:00Z","end":"2026-01-05T23:11:00Z","seconds":{"empty":30,"settling":0,"tracking":10,"moving":20,"paused":0,"fault":0},"heart_rate":{"mean":61.5,"min":60.0,"max":63.0,"seconds":10},"breathing_rate":{"mean":null,"min":null,"max":null,"seconds":0},"rmssd_ms":null,"sdnn_ms":null,"lf_hf":null}' AS BLOB));
PRAGMA user_version = 1;
