#![doc = include_str!("../../../docs/integration.md")]
