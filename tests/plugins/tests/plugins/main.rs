//! Manifests, the registry, native plugins and hot reload, through the host's public API.

mod c_plugins;
mod manifests;
mod released;
mod reload;
mod requests;
mod rust_plugins;
mod shipped;
