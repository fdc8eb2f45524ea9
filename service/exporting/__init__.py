"""Files for users: spreadsheets, and meshes for ParaView."""
