//! Phase three: semantic translation.
