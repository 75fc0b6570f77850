package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// EachItem decodes a list an item at a time, and stops at the first that is not accepted.
func EachItem[T any](list json.RawMessage, accept func(i int, item T) bool) error {
	if list == nil {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(list))
	if open, _ := decoder.Token(); open != json.Delim('[') {
		return errors.New("not a list")
	}
	for i := 0; decoder.More(); i++ {
		var item T
		if err := decoder.Decode(&item); err != nil {
			return err
		}
		if !accept(i, item) {
			return fmt.Errorf("item %d is malformed, out of order or past the limit", i)
		}
	}
	return nil
}
