"""The workbench: problem families and experiments on the methods."""
