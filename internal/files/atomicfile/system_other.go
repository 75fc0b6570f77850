//go:build !unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

// These systems have neither numbered owners nor paths for descriptors, and cannot sync a directory.

func cannotSyncDirs(error) bool { return true }

func keepOwner(*os.File, fs.FileInfo) bool { return false }

func isDescriptor(string) bool { return false }

func checkDescriptor(string) error { return errors.ErrUnsupported }

func openDescriptor(string) (*os.File, error) { return nil, errors.ErrUnsupported }
