"""The ways of choosing R̂. Each kind is a `RetentionRule`, and `registry` names them."""
