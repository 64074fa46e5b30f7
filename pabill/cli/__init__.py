"""The command line. A command's module imports the heavy parts only once it runs."""
