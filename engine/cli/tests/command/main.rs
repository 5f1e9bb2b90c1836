//! End-to-end tests of the `aufbau` binary, with a module for each verb or shared concern.

mod batch;
mod check;
mod complete;
mod formats;
mod inspect;
mod limits;
mod manual;
mod mask;
mod plugins;
mod support;
mod terminal;
mod text;
mod validate;
