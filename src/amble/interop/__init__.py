"""Ways into other tools: PettingZoo, ONNX and glTF."""
