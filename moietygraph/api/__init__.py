"""The public API, a module per job. Heavy parts are imported on use, to start fast."""
