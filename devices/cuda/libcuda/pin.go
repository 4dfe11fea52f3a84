//go:build pin

package libcuda

// This file is never built. cu's go.mod leads to a genproto of 2020, which holds packages that gRPC now takes from
// another module, and in a Go workspace they are then ambiguous. The import keeps a later genproto in go.mod through
// go mod tidy.
import _ "google.golang.org/genproto/protobuf/ptype"
