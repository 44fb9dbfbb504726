"""The `aegen` command. Each subcommand is a module with a `register` function."""
