"""What every other part needs: errors, findings, safe names, safe XML, durable writes and schemas."""
