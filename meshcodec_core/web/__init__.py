"""A shot as one web page that plays it. The JavaScript is in web/src."""
