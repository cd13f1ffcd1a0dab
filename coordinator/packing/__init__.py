"""The pipeline for packings. Start reading at `pipeline`."""
