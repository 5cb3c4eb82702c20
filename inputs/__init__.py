"""Reading what people type and save: text, tables, TOML and times."""
