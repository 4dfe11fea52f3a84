package main

import (
	"archive/zip"
	"bytes"
	"testing"
	"testing/fstest"
)

// .ci/run unpacks and runs a .tar.gz, so only the .zip needs a test.
func TestZipHoldsTheDocuments(t *testing.T) {
	entries, err := collect("../..", "", documents...)
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := packZip(&file, "top", entries); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		t.Fatal(err)
	}
	if err := fstest.TestFS(archive, "top/LICENSE", "top/docs/install.md", "top/docs/images/ex6.png", "top/examples/plaid.csv"); err != nil {
		t.Error(err)
	}
}
