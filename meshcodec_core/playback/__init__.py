"""The compact form that plays: any one frame is a short sum, so a player never holds them all."""
