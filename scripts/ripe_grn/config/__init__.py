"""The configuration: read, checked, and with its defaults filled in."""

from ripe_grn.config.resolution import (
    DATASET_NAME,
    SCREEN_KEYS,
    Config,
    input_files,
    input_spec,
    map_files,
    merge,
    pick,
    resolve,
    screen_settings,
    screen_spec,
    screens,
    settings,
)

__all__ = [
    "DATASET_NAME",
    "SCREEN_KEYS",
    "Config",
    "input_files",
    "input_spec",
    "map_files",
    "merge",
    "pick",
    "resolve",
    "screen_settings",
    "screen_spec",
    "screens",
    "settings",
]
