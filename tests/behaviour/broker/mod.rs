//! Listener lifecycle, error policies, wrappers, namespaces and colleagues.
