"""What all formats share: opening, decoding and sizing up a file, JSON as dataclasses, and safe writes."""
