//! Whether a material hides what is behind it.

use serde_json::Value;

/// The extensions that change only how an opaque surface is shaded. A volume and its dispersion show
/// only through transmission, and diffuse transmission passes light but no picture.
const OPAQUE_EXTENSIONS: [&str; 13] = [
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_xmp_json_ld",
];
const TRANSMISSION: &str = "KHR_materials_transmission";

/// An extension of the material that might let things show through it.
pub(super) fn unknown_extension(material: &Value) -> Option<&String> {
    let mut names = material["extensions"].as_object()?.keys();
    names.find(|name| *name != TRANSMISSION && !OPAQUE_EXTENSIONS.contains(&name.as_str()))
}

pub(super) fn is_opaque(material: &Value) -> bool {
    let transmission = &material["extensions"][TRANSMISSION]["transmissionFactor"];
    let mode = &material["alphaMode"];
    (mode.is_null() || mode == "OPAQUE")
        && (transmission.is_null() || transmission.as_f64() == Some(0.0))
        && unknown_extension(material).is_none()
}
