"""The command line: arguments, progress, tables and errors. No physics."""
