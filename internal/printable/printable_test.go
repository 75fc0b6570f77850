package printable

import "testing"

func TestText(t *testing.T) {
	if got, want := Text("é 'a'\n\x1b[2J"), `é 'a'\n\x1b[2J`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
