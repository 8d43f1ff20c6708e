"""Whether places and legs can be right. What cannot is refused, and what is unlikely gets a warning."""
