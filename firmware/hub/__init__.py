"""What the home-care hub sees: MQTT topics and the connection that carries them."""
