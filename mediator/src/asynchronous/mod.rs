//! Async listeners, checks and streams.
