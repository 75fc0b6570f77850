package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// untilStopped returns a context that ends at the first interrupt or SIGTERM, so that the command can
// clean up. A second signal kills the process.
func untilStopped() (context.Context, func()) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// untilStoppedOrHungUp is like untilStopped, but its context also ends when the terminal closes. That can
// send two SIGHUPs, one from the shell and one from the kernel, so a second one does not kill the process.
func untilStoppedOrHungUp() (context.Context, func()) {
	stopped, releaseStop := untilStopped()
	// Under nohup the signal is ignored, and catching it would undo that.
	if hangUp == nil || signal.Ignored(hangUp) {
		return stopped, releaseStop
	}
	ctx, releaseHangUp := signal.NotifyContext(stopped, hangUp)
	return ctx, func() {
		releaseHangUp()
		releaseStop()
	}
}

// notifyOfHangUps keeps SIGHUP from ending the process, and delivers it.
func notifyOfHangUps() (hangUps <-chan os.Signal, release func()) {
	signals := make(chan os.Signal, 1)
	if hangUp != nil {
		signal.Notify(signals, hangUp)
	}
	return signals, func() { signal.Stop(signals) }
}
