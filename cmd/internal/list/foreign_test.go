package list

import (
	"archive/tar"
	"archive/zip"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"strings"
	"testing"
)

func writtenBy(write func(w io.Writer)) string {
	var file strings.Builder
	write(&file)
	return file.String()
}

func zipOf(names ...string) string {
	return writtenBy(func(w io.Writer) {
		archive := zip.NewWriter(w)
		for _, name := range names {
			archive.Create(name)
		}
		archive.Close()
	})
}

func tarOf(format tar.Format) string {
	return writtenBy(func(w io.Writer) {
		archive := tar.NewWriter(w)
		archive.WriteHeader(&tar.Header{Name: "list", Format: format})
		archive.Close()
	})
}

const errorPage = "<!DOCTYPE html>\n<html lang=en>\n<head><title>Not here</title></head>\n<body>Sorry</body>\n</html>\n"

func TestForeignFilesAreRefused(t *testing.T) {
	picture := image.NewGray(image.Rect(0, 0, 3, 3))
	manyRows := strings.Repeat("<p>row</p>\n", headBytes/8)
	for want, files := range map[string][]string{
		"a zip archive":     {zipOf("list.txt"), zipOf()},
		"xlsx":              {zipOf("[Content_Types].xml", "xl/workbook.xml")},
		"docx":              {zipOf("[Content_Types].xml", "word/document.xml")},
		"a tar archive":     {tarOf(tar.FormatUSTAR), tarOf(tar.FormatGNU)},
		"an xz file":        {"\xfd7zXZ\x00\x00\x04"},
		"a bzip2 file":      {"BZh91AY&SY\xc1\n\x80\xe2\x00\x00", "BZh9\x17rE8P\x90\x00\x00\x00\x00"},
		"a zstd file":       {"\x28\xb5\x2f\xfd\x04"},
		"a 7z archive":      {"7z\xbc\xaf\x27\x1c\x00"},
		"a rar archive":     {"Rar!\x1a\x07\x01\x00"},
		"an lz4 file":       {"\x04\x22\x4d\x18\x64"},
		"a PDF":             {"%PDF-1.7\n%\xe2\xe3\n1 0 obj\n"},
		"an SQLite":         {"SQLite format 3\x00\x10"},
		"an old Excel":      {"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00"},
		"a PNG":             {writtenBy(func(w io.Writer) { png.Encode(w, picture) })},
		"a JPEG":            {writtenBy(func(w io.Writer) { jpeg.Encode(w, picture, nil) })},
		"a GIF":             {writtenBy(func(w io.Writer) { gif.Encode(w, picture, nil) })},
		"an rmpir share":    {"\x89RMPIR\r\n\x02\x00"},
		"an rmpir manifest": {`{"format":"rmpir-manifest","version":2}`},
		"a Git LFS pointer": {"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n"},
		"an HTML page": {
			errorPage, "\ufeff\r\n\r\n" + errorPage, widened(errorPage), errorPage + "<!-- padding -->\n",
			"<html><body><h1>503</h1></body></html>", "<!doctype html><html>\n<head><title>Long</title></head>\n" + manyRows,
		},
		"an XML document": {
			"<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<Error><Code>Denied</Code></Error>",
			"<?xml version=\"1.0\"?>\n<rows>\n" + manyRows,
		},
		"a JSON document": {`{"message": "Not Found"}`, "[\n \"a\",\n \"b\"\n]\n", "[" + strings.Repeat("\"key\",\n", headBytes)},
	} {
		for _, file := range files {
			for _, saved := range []string{file, packedSmall(file)} {
				_, keys, err := walkSource("|", strings.NewReader(saved))
				if !strings.Contains(fmt.Sprint(err), want) || keys != "" {
					t.Errorf("%.40q gave %v, want %q", file, err, want)
				}
			}
		}
	}
}

func TestDoubtfulFilesAreReadWithAWarning(t *testing.T) {
	for file, want := range map[string]string{
		"404: Not Found":                         "error message",
		"<h1>403 Forbidden</h1>\n":               "error message",
		"Too Many Requests\n":                    "error message",
		"HTTP/2 200\r\nserver: x\r\n\r\nkey\n":   "headers",
		"<html>\nletmein\n":                      "HTML",
		"<html><body>1</body></html>\n<img>\n":   "HTML",
		"<head><meta charset=utf-7>\n<img>\n":    "HTML",
		"<?xml version=\"1.0\"?><a/>\n<b/>\n":    "XML",
		"<?xml version=\"1.0\"?><a/>\nsecret\n":  "XML",
		"{\"keys\": [\n\"a\",\n":                 "JSON",
		"<?xml version=\"1.0\"?>\n<a>\nsecret\n": "XML",
		"[]":                                     "JSON",
	} {
		s, keys, err := walkSource("", strings.NewReader(file))
		if err != nil || keys == "" || !strings.Contains(s.Doubt, want) {
			t.Errorf("%q gave %q and %v", file, s.Doubt, err)
		}
	}
}

func TestListsThatStartLikeOtherFiles(t *testing.T) {
	for _, first := range []string{
		"BZh", "BZh91AY&SY", "PK", "Rar!", "7z", "GIF89a", "%PDF-1.4", "SQLite format 3", "RIFF1234WEBPVP8", strings.Repeat("x", 257) + "ustar",
		"<script>", "<script>alert(1)</script>", "<header>", "{a}", "{", "[", "[]", "[Adblock Plus 2.0]", `{"a":1}`,
		"404", "404: Not Found", "forbidden", "version",
	} {
		for _, rest := range []string{"\nletmein\nqwerty\n", "\n" + numberedRows(10_000)} {
			s, keys, err := walkSource("", strings.NewReader(first+rest))
			if err != nil || s.Doubt != "" || !strings.HasPrefix(keys, first+" ") {
				t.Errorf("%q gave %q and %v", first, s.Doubt, err)
			}
		}
	}
}
