package admin

import (
	"crypto/sha256"
	"fmt"
	"testing"
	"time"
)

func guess(i int) tokenDigest { return sha256.Sum256(fmt.Append(nil, i)) }

func TestGuessingIsSlowedForThatHostAlone(t *testing.T) {
	var throttle tokenThrottle
	start, judged := time.Unix(1e9, 0), 0
	now := start
	for i := 0; now.Sub(start) < time.Minute; i++ {
		now = now.Add(time.Millisecond)
		if _, ok := throttle.charge(fmt.Sprintf("[2001:db8::%x]:1", i%999), guess(i), true, now); ok {
			judged++
		}
	}
	if judged < 60 || judged > 75 {
		t.Errorf("%d guesses were judged in a minute, want about one a second", judged)
	}
	if wait, _ := throttle.charge("[2001:db8::1]:1", guess(-1), false, now); wait < time.Second {
		t.Errorf("the right token waits only %v at the guesser's host, which gives it away", wait)
	}
	if wait, ok := throttle.charge("192.0.2.1:1", guess(-1), false, now); wait > 0 || !ok {
		t.Errorf("another host waits %v", wait)
	}
	if wait, ok := throttle.charge("[2001:db8::1]:1", guess(-1), false, now.Add(5*time.Second)); wait > 0 || !ok {
		t.Errorf("after a pause the right token still waits %v", wait)
	}
}

func TestOneOutdatedTokenHoldsUpNobody(t *testing.T) {
	var throttle tokenThrottle
	now := time.Unix(1e9, 0)
	for range 100 {
		if wait, _ := throttle.charge("192.0.2.1:1", guess(1), true, now); wait != wrongTokenDelay {
			t.Fatalf("a wrong token waits %v", wait)
		}
	}
	if wait, ok := throttle.charge("192.0.2.1:2", guess(2), false, now); wait > 0 || !ok {
		t.Errorf("the right token waits %v", wait)
	}
}

func TestManyGuessingHostsTakeBoundedMemory(t *testing.T) {
	var throttle tokenThrottle
	for i := range maxGuessers + 100 {
		throttle.charge(fmt.Sprintf("[2001:db8:%x::1]:1", i), guess(i), true, time.Unix(1e9, 0))
	}
	if len(throttle.guessers) > maxGuessers+1 {
		t.Errorf("%d hosts are kept", len(throttle.guessers))
	}
}
