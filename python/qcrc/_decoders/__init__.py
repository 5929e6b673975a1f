"""The decoders, and how a simulation or sinter runs them."""
