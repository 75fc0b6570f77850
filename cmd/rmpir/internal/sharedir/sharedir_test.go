//go:build unix

package sharedir

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func TestFilesComeAndGo(t *testing.T) {
	f := newFixture(t)
	f.write("notes.txt", []byte("not a share"))
	f.serves()
	f.write("a", first1)
	f.serves(1)
	for _, size := range []int{100, 4100, 4100} {
		f.write("b", second3[:size])
		f.serves(1)
	}
	f.logged(1, "level=WARN")
	f.write("b", second3)
	f.serves(1, 3)

	share := f.share(1)
	f.remove("a")
	f.serves(3)
	if share.Err() == nil {
		t.Error("a removed share is still open")
	}
	f.replace("b", first2)
	f.serves(2)
	f.replace("b", first1)
	f.serves(1)
	f.write("b", first1[:4200])
	f.serves()
}

func TestOneShareOfADatabase(t *testing.T) {
	f := newFixture(t)
	f.write("a", first1)
	f.serves(1)
	f.write("copy", first1)
	f.write("other", first2)
	f.serves(1)
	f.serves(1)
	f.logged(1, "refused a share")
	f.logged(1, "second copy")
	if _, err := Open(f.dir, pirhttp.NewEditions(pirhttp.HandlerOptions{}), slog.New(slog.DiscardHandler)); !strings.Contains(fmt.Sprint(err), "two queries") {
		t.Errorf("at start: %v", err)
	}

	f.remove("other")
	f.remove("a")
	f.servesWithNoGap(1)
	f.logged(2, `"serving a share`)
}

func TestAnotherServersShareWaitsItsTurn(t *testing.T) {
	f := serving(t, "a", first1)
	f.write("other", first2)
	f.serves(1)
	f.rename("a", "b")
	f.servesWithNoGap(1)
	f.remove("b")
	f.write("another", first2)
	f.look()
	f.servesNow(1)
	f.serves(2)
}

func TestAReplacementThatKeepsSizeAndTime(t *testing.T) {
	for name, change := range map[string]func(*fixture){
		"cp -p":      func(f *fixture) { f.write("a", first2) },
		"install -p": func(f *fixture) { f.remove("a"); f.write("a", first2) },
		"rsync -t":   func(f *fixture) { f.replace("a", first2) },
	} {
		for _, hidden := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", status times hidden: ", hidden), func(t *testing.T) {
				f := newFixture(t)
				if hidden {
					f.hideStatusTimes()
				}
				f.write("a", first1)
				f.serves(1)
				f.keepingTime("a", func() { change(f) })
				f.look()
				f.servesNow(2)
			})
		}
	}
}

func TestAShareCopiedOverItselfDuringARequest(t *testing.T) {
	f := serving(t, "a", second3)
	f.keepingTime("a", func() {
		f.write("a", nil)
		f.servesNow()
		f.write("a", second3)
	})
	f.serves(3)
}

func TestWritesInPlace(t *testing.T) {
	f := serving(t, "a", first1)
	f.keepingTime("a", func() { f.write("a", withBitFlipped(first1)) })
	f.serves()
	f.keepingTime("a", func() { f.write("a", first1) })
	f.serves(1)

	f.hideStatusTimes()
	f.serves(1)
	f.write("a", withBitFlipped(first1))
	must(0, os.Chtimes(f.file("a"), time.Unix(1e9, 0), time.Unix(1e9, 0)))
	f.serves()

	// A new file may be finished within one tick of the file system's clock.
	finish := f.now()
	f.now = func() time.Time { return finish }
	must(0, os.Chtimes(f.file("a"), finish, finish))
	f.serves()
	f.keepingTime("a", func() { f.write("a", first1) })
	f.serves(1)
}

func TestACopyInMemoryOutlivesAWriteInPlace(t *testing.T) {
	f := newFixture(t)
	f.open = func(path string) (*pirfast.Share, error) {
		private := filepath.Join(t.TempDir(), "copy")
		must(0, os.WriteFile(private, must(os.ReadFile(path)), 0o666))
		return pirfast.OpenShare(private)
	}
	f.write("a", first1)
	f.serves(1)
	f.write("a", first1[:4200])
	f.serves(1)
	f.write("a", first1)
	f.serves(1)
	f.keepingTime("a", func() { f.write("a", first2) })
	f.serves(2)
}

func TestMovesLeaveNoGap(t *testing.T) {
	for name, move := range map[string]func(*fixture){
		"mv":           func(f *fixture) { f.rename("a", "b") },
		"cp, rm":       func(f *fixture) { f.write("b", first1); f.remove("a") },
		"ln, rm":       func(f *fixture) { must(0, os.Link(f.file("a"), f.file("b"))); f.remove("a") },
		"mv over":      func(f *fixture) { f.replace("a", first1) },
		"rm, look, cp": func(f *fixture) { f.remove("a"); f.look(); f.write("b", first1) },
		"a slow copy": func(f *fixture) {
			f.write("b", first1[:4200])
			f.remove("a")
			f.serves(1)
			f.write("b", first1)
		},
		"a new directory": func(f *fixture) {
			must(0, os.RemoveAll(f.dir))
			f.look()
			must(0, os.Mkdir(f.dir, 0o777))
			f.write("a", first1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := serving(t, "a", first1)
			f.skip(time.Hour)
			move(f)
			f.servesWithNoGap(1)
			f.logged(0, "level=ERROR")
			must(0, os.RemoveAll(f.dir))
			f.serves()
		})
	}
}

func TestARenamedShareStaysOpen(t *testing.T) {
	f := serving(t, "a", first1)
	share := f.share(1)
	f.rename("a", "b")
	f.serves(1)
	if f.share(1) != share {
		t.Error("it was replaced")
	}
	f.replace("b", nil)
	f.serves(1)
}

func TestADamagedFileRetiresNothing(t *testing.T) {
	for why, content := range map[string][]byte{"checksum": withBitFlipped(second3), "truncated": first1[:100], "not a share": nil} {
		f := serving(t, "a", first1)
		f.replace("a", content)
		f.servesWithNoGap(1)
		f.logged(1, "still serving")
		if _, line, _ := strings.Cut(f.out.String(), "still serving"); !strings.Contains(line, why) {
			t.Errorf("the log does not say %q:\n%s", why, &f.out)
		}
		opens := f.opens.Load()
		f.serves(1)
		if f.opens.Load() != opens {
			t.Error("files that have not changed are read again")
		}
		f.rename("a", "unrelated")
		f.serves()
	}
}

func TestAPassingErrorIsTriedAgain(t *testing.T) {
	f := newFixture(t)
	f.openHook = func() error { return fmt.Errorf("wrapped: %w", syscall.EMFILE) }
	f.write("a", first1)
	f.serves()
	f.logged(1, "level=WARN")

	f.openHook = func() error { f.skip(time.Minute); return syscall.EIO }
	f.look()
	f.openHook = nil
	f.serves() // a slow failure is not repeated at once
	f.skip(time.Hour)
	f.serves(1)
}

func TestWhatCannotBeLookedAtHasNotGone(t *testing.T) {
	f := serving(t, "a", first1)
	f.stat = func(string) (version, error) { return version{}, syscall.EIO }
	f.serves(1)
	f.logged(1, "level=WARN")
	f.stat = statVersion

	f.path = f.file("a") // which cannot be listed
	f.serves(1)
	f.logged(1, "level=ERROR")
}

func TestAFileThatChangesWhileItIsVerified(t *testing.T) {
	f := newFixture(t)
	f.write("a", first1)
	f.openHook = func() error { f.replace("a", second3); return nil }
	f.look()
	f.servesNow()
	f.openHook = nil
	f.serves(3)
	f.logged(0, "level=WARN")
}

func TestAFaultedShareWaitsForAChange(t *testing.T) {
	for name, accident := range map[string]func(*fixture){
		"nothing": func(*fixture) {},
		"chmod":   func(f *fixture) { f.keepingTime("a", func() { must(0, os.Chmod(f.file("a"), 0o700)) }) },
		"a later chown": func(f *fixture) {
			f.look()
			f.keepingTime("a", func() { must(0, os.Chown(f.file("a"), -1, -1)) })
		},
		"mv": func(f *fixture) { f.rename("a", "b"); f.serves(); f.rename("b", "a") },
		"out and back": func(f *fixture) {
			outside := filepath.Join(f.TempDir(), "a")
			must(0, os.Rename(f.file("a"), outside))
			f.serves()
			must(0, os.Rename(outside, f.file("a")))
		},
		"stat fails": func(f *fixture) {
			for _, err := range []error{syscall.EIO, syscall.ENOENT} {
				f.stat = func(string) (version, error) { return version{}, err }
				f.serves()
			}
			f.stat = statVersion
		},
		"a spare copy": func(f *fixture) { f.write("copy", second3) },
	} {
		t.Run(name, func(t *testing.T) {
			f := serving(t, "a", second3)
			f.fail(3)
			accident(f)
			f.serves()
			f.logged(1, "a share has failed")
			f.logged(1, `"serving a share`)
			f.replace("a", second3)
			f.serves(3)
		})
	}
}

func TestAFaultWhileTheFileIsVerified(t *testing.T) {
	f := serving(t, "a", second3)
	share := f.share(3)
	f.rename("a", "b")
	f.openHook = share.Close
	f.serves()
	f.share(3) // it still shows its fault

	// A change lifts the bar, even if the time is put back afterwards.
	f.openHook = nil
	f.keepingTime("b", func() {
		f.write("b", nil)
		f.serves()
		f.write("b", second3)
	})
	f.serves(3)
}

func TestARemovedShareFinishesItsRequests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := serving(t, "a", first1)
		share := f.share(1)
		query := bytes.Repeat([]byte{0x5a}, share.QuerySize())
		want := must(share.Answer(query))

		finish := f.startRequest(share, query)
		f.remove("a")
		f.lookPastTheGrace()
		synctest.Wait()
		f.servesNow()
		w := finish()
		if w.Code != 200 || !bytes.Equal(w.Body.Bytes(), want) || share.Err() == nil {
			t.Errorf("the request got %d, and then the share's state was %v", w.Code, share.Err())
		}
	})
}

func TestAFaultDuringTheLastRequestIsRemembered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := serving(t, "a", first1)
		share := f.share(1)
		finish := f.startRequest(share, make([]byte, share.QuerySize()))
		outside := filepath.Join(t.TempDir(), "a")
		must(0, os.Rename(f.file("a"), outside))
		f.lookPastTheGrace()
		share.Close()
		finish()

		must(0, os.Rename(outside, f.file("a")))
		f.serves()
		f.logged(1, "it has faulted")
	})
}

func TestAnEarlierChownExcusesNoFault(t *testing.T) {
	f := serving(t, "a", second3)
	f.keepingTime("a", func() { must(0, os.Chown(f.file("a"), -1, -1)) })
	f.serves(3)
	f.fail(3)
	f.serves()
	f.logged(1, "a share has failed")
}

func TestEachAbsenceHasItsOwnGrace(t *testing.T) {
	f := serving(t, "a", first1)
	outside := filepath.Join(t.TempDir(), "a")
	for range 2 {
		must(0, os.Rename(f.file("a"), outside))
		f.look()
		f.servesNow(1)
		must(0, os.Rename(outside, f.file("a")))
		f.serves(1)
	}
}

func TestLinksAreFollowedToRegularFilesOnly(t *testing.T) {
	f := newFixture(t)
	must(0, os.Mkdir(f.file("store"), 0o777))
	f.write("store/a", first1)
	f.serves()
	must(0, os.Symlink("store/a", f.file("link")))
	f.serves(1)
	f.replace("store/a", second3)
	f.serves(3)
	f.remove("store/a")
	f.serves()
	f.logged(0, "level=WARN")
}

func TestAFileThatGrowsWithNoChangeOfTime(t *testing.T) {
	f := newFixture(t)
	f.hideStatusTimes()
	f.write("a", first1[:4200])
	f.serves()
	f.keepingTime("a", func() { f.write("a", first1) })
	f.serves(1)
}

func TestAFileIsReadOnceAtATime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		proceed := make(chan bool)
		f.openHook = func() error { <-proceed; return nil }
		for _, size := range []int{4100, 4200, len(first1)} {
			f.write("a", first1[:size])
			f.Refresh()
			synctest.Wait()
		}
		if opens := f.opens.Load(); opens != 1 {
			t.Errorf("it is being read %d times", opens)
		}
		close(proceed)
		f.serves(1)
	})
}

func TestNothingIsServedAfterClose(t *testing.T) {
	f := serving(t, "a", first1)
	f.write("b", second3)
	f.openHook = func() error { f.Close(); return nil }
	f.look()
	f.servesNow()
}

func TestTheOlderCopyIsServedAtStart(t *testing.T) {
	f := newFixture(t)
	f.write("a", first1)
	f.write("b", first1)
	must(0, os.Chtimes(f.file("b"), time.Unix(1e9, 0), time.Unix(1e9, 0)))
	must(0, f.serveFirstFiles())
	if got := f.share(1).path; got != f.file("b") {
		t.Errorf("serving %s", got)
	}
}

// A write that also changes the mode, as cp -p may, cannot be told from a fault and a chmod.
func TestGoingBackToAShareThatWasOverwritten(t *testing.T) {
	f := serving(t, "a", first1)
	f.fail(1)
	f.keepingTime("a", func() {
		f.write("a", first2)
		must(0, os.Chmod(f.file("a"), 0o700))
	})
	f.serves(2)
	f.keepingTime("a", func() { f.write("a", first1) })
	f.serves(1)
}

func TestAnotherFilesShareLiftsNoBar(t *testing.T) {
	f := serving(t, "a", first1)
	f.fail(1)
	f.write("b", second3)
	f.serves(3)
	f.rename("a", "c")
	f.serves(3)
}
