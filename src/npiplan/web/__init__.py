"""The workbench: a local page, and the JSON interface behind it."""
