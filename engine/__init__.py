"""Random streams, samplers and models. Arrays in, arrays out."""
