package calllimit

import "testing"

type sizes struct{ servers, query, answer int }

func (s sizes) Servers() int    { return s.servers }
func (s sizes) QuerySize() int  { return s.query }
func (s sizes) AnswerSize() int { return s.answer }

func TestMaxKeys(t *testing.T) {
	const bytesPerKey = 16*1000 + 15*(72+128)
	if got := MaxKeys(sizes{servers: 15, query: 1000, answer: 72}, 16); got != int(MaxBytes/bytesPerKey) {
		t.Errorf("%d keys of %d bytes", got, bytesPerKey)
	}
	if got := MaxKeys(sizes{servers: 16, query: 1, answer: 1 << 27}, 16); got != 1 {
		t.Errorf("%d keys that are each past the limit", got)
	}
}
