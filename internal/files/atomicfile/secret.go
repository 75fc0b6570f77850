package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// link is a variable so that tests can stand in for a file system with no hard links.
var link = os.Link

// CreateSecret writes a new file with mode 600. If anything has that name, even a link that leads nowhere, it
// changes nothing, and the error matches [fs.ErrExist].
func CreateSecret(path string, content []byte) error {
	if err := createSecret(path, content); err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

func createSecret(path string, content []byte) (err error) {
	if _, err := os.Lstat(path); err == nil {
		return fs.ErrExist
	}
	dir, _ := filepath.Split(path)
	dir, err = realDir(dir)
	if err != nil {
		return err
	}
	temp := TempName(dir)
	if err := writeExclusively(temp, content); err != nil {
		return err
	}
	defer CleanUp(temp, &err)

	// A rename would replace a file that has appeared in the meantime, and a link does not.
	err = link(temp, path)
	if err != nil && !errors.Is(err, fs.ErrExist) {
		// Some file systems, such as FAT, have no hard links. There a crash can leave part of the file.
		err = writeExclusively(path, content)
	}
	if err != nil {
		return err
	}
	if err := SyncDir(dir); err != nil {
		return fmt.Errorf("%w: %w", ErrNotDurable, err)
	}
	return nil
}

// writeExclusively creates a private file and makes it durable. If it cannot finish the file, it removes it.
func writeExclusively(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err == nil {
		err = Finish(file)
	}
	if err != nil {
		file.Close()
		CleanUp(path, &err)
	}
	return err
}
