"""The legal parameters: a cited TOML file and its model for each chapter."""
