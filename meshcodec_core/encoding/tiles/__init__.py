"""From a channel of positions to tiles that each meet their goal."""
