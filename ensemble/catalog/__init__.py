"""The models and example studies that can be named."""
