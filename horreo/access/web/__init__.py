"""The web catalogue. It writes nothing but its previews, which it keeps outside the repository."""
