package pirfast

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
)

func TestAZeroSchemeNamesItsConstructor(t *testing.T) {
	s, dir := new(Scheme), t.TempDir()
	source := Source{Walk: func(visit func(int64, io.Reader) error) error { return visit(1, strings.NewReader("a")) }}
	_, _, inMemory := s.Encode([][]byte{{1}})
	_, streamed := s.EncodeTo(t.Context(), dir, source)
	_, table := s.EncodeTable(t.Context(), dir, tableOf("key", "value"))
	for i, err := range []error{inMemory, streamed, table} {
		if !strings.Contains(fmt.Sprint(err), "NewScheme") {
			t.Errorf("call %d gave %v", i, err)
		}
	}
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestAZeroShareNamesItsConstructor(t *testing.T) {
	s := new(Share)
	_, single := s.Answer(nil)
	_, batch := s.AnswerBatch([][]byte{nil})
	_, emptyBatch := s.AnswerBatch(nil)
	for i, err := range []error{single, batch, emptyBatch, s.AnswerInto(nil, nil), s.Err()} {
		if !strings.Contains(fmt.Sprint(err), "OpenShare") {
			t.Errorf("call %d gave %v", i, err)
		}
	}
	if err := s.Close(); err != nil {
		t.Error(err)
	}
}
