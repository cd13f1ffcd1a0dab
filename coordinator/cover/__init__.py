"""The pipeline for covers. Start reading at `pipeline`."""
