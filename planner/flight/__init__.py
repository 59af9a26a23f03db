"""All the physics of flight: ground, obstacles, wind and sight."""
