"""The paper's packings, as sequences of vertex programs."""
