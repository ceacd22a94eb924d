"""From a drawing to a mesh, in micrometres. It is imported on demand, as its libraries are optional."""
