"""Sites, other layers, people and saved models, from the files that users have."""
