"""The pipeline for several patterns at once. Start reading at `pipeline`."""
