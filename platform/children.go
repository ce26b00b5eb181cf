package platform

import "fmt"

// ChildOf ties an agent to the present life of a parent. The child is stopped when
// the parent stops, fails or moves, and the parent is restarted or done only once
// the child is, so its name is free again. A child's own failure leaves the parent alone.
func ChildOf(parent *Agent) Option {
	return func(o *options) { o.parent = parent }
}

func (a *Agent) addChild(child *Agent) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	l := a.life
	if l.ending || !l.begun {
		return fmt.Errorf("the parent %s has %w", a.id.Name, ErrStopped)
	}
	if l.children == nil {
		l.children = map[*Agent]struct{}{}
	}
	l.children[child] = struct{}{}
	return nil
}

// removeChild forgets a child that has ended. No life is over while it has one, so the child is of the present life.
func (a *Agent) removeChild(child *Agent) {
	a.mu.Lock()
	delete(a.life.children, child)
	a.settle()
}

// stopChildren needs the lock, which a child takes as it ends.
func (l *life) stopChildren() {
	for child := range l.children {
		go child.Stop()
	}
}
