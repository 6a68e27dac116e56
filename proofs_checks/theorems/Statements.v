(* The theorems, and every definition that they use. The other files hold only proofs.

   To read this without Coq: "f z i" is f(z)ᵢ, "λ i, e" is the vector with entries e, indices start at 0,
   and "let a := e in" names e. "Given a b with H then C" says two things: H implies C for all a and b,
   and some a and b meet H. So no theorem is vacuous. Above each theorem are the IDs of the claims that it
   proves for every n, and of those that it only supports. *)

From Coq Require Export Reals Utf8_core.
Open Scope R_scope.
Coercion INR : nat >-> R.

Notation "'Given' a .. b 'with' H 'then' C" :=
  ((forall a, .. (forall b, H%type → C) ..) ∧ (exists a, .. (exists b, H%type) ..))
  (at level 200, a binder, b binder, H at level 200, C at level 200, only parsing).
Notation "'each' i < n , P" := (∀ i, (i < n)%nat → P) (at level 200, i name, n at level 0, only parsing).
Notation "a ≤ b" := (a <= b) (at level 70, only parsing).
Notation "a ≤ b ≤ c" := (a <= b ∧ b <= c) (at level 70, b at next level, only parsing).
Notation "a < b ≤ c" := (a < b ∧ b <= c) (at level 70, b at next level, only parsing).
Notation "√ a" := (sqrt a) (at level 9, only parsing).
Notation abs := Rabs (only parsing).
Notation min := Rmin (only parsing).
Notation max := Rmax (only parsing).

(* ---- Vectors, iterates and directions ---- *)

Definition vector := nat → R.
Definition matrix := nat → vector.
Fixpoint sum n (v : vector) := match n with O => 0 | S k => sum k v + v k end.
Fixpoint Min n (v : vector) := match n with O => v O | S k => min (Min k v) (v k) end.
Fixpoint Max n (v : vector) := match n with O => v O | S k => max (Max k v) (v k) end.
Notation "∑ i < n , e" := (sum n (λ i, e)) (at level 45, i name, n at level 0, e at level 45).
Definition dot n (u v : vector) := ∑ i < n, u i * v i.
Definition norm n v := √(dot n v v).
Definition times n (M : matrix) u : vector := λ i, dot n (M i) u.
Definition transpose (M : matrix) : matrix := λ i j, M j i.

(* An iterate z and a direction Δ are both pairs (x, s). So f Δ is π = ΔXΔs, and g n Δ is ΔxᵀΔs. *)
Record pair := { x : vector; s : vector }.
Definition f z : vector := λ i, x z i * s z i.
Definition g n z := sum n (f z).
Definition μ n z := g n z / n.
Definition p z Δ i := x Δ i / x z i.
Definition q z Δ i := s Δ i / s z i.
Definition move z α Δ := {| x := λ i, x z i + α * x Δ i; s := λ i, s z i + α * s Δ i |}.
Definition nonnegative n z := each i < n, 0 ≤ x z i ∧ 0 ≤ s z i.
Definition interior n z := (0 < n)%nat ∧ each i < n, 0 < x z i ∧ 0 < s z i.
Definition left_side z Δ i := s z i * x Δ i + x z i * s Δ i.
Definition solves n z (r : vector) Δ := each i < n, left_side z Δ i = r i.
Definition newton n z σ Δ := solves n z (λ i, σ * μ n z - f z i) Δ.

(* A problem is known by D, the set of directions that keep its linear equations. *)
Definition monotone n (D : pair → Prop) :=
  (∀ Δ a Δ', D Δ → D Δ' → D (move Δ a Δ')) ∧ ∀ Δ, D Δ → 0 ≤ g n Δ.
Definition LCP n D := monotone n D ∧ ∀ z r, interior n z → ∃ Δ, D Δ ∧ solves n z r Δ.
Definition LP n D := LCP n D ∧ ∀ Δ, D Δ → g n Δ = 0.

(** The system v = Mu + q, where (uᵢ, vᵢ) is (xᵢ, sᵢ) or (sᵢ, xᵢ), has a direction for every right side.
    Proves: core.monotone
    Supports: core.newton *)
Definition direction_exists :=
  Given n M (swapped : nat → bool) with ∀ u, 0 ≤ dot n u (times n M u) then
  let u Δ i := if swapped i then s Δ i else x Δ i in
  let v Δ i := if swapped i then x Δ i else s Δ i in
  let D Δ := each i < n, v Δ i = times n M (u Δ) i in
  LCP n D ∧ ((each i < n, each j < n, M j i = - M i j) → LP n D).

(** The directions of a program with a Hessian Q that is semidefinite on the null space of A are monotone.
    Proves: core.monotone *)
Definition program_directions :=
  Given n m A Q with ∀ u, (each i < m, times n A u i = 0) → 0 ≤ dot n u (times n Q u) then
  let D Δ := (each i < m, times n A (x Δ) i = 0) ∧
             ∃ Δy, each j < n, s Δ j = times n Q (x Δ) j - times m (transpose A) Δy j in
  monotone n D ∧ ∀ Δ, D Δ → g n Δ = dot n (x Δ) (times n Q (x Δ)).

(** The directions of a monotone system with m free variables and m equations are monotone.
    Supports: core.monotone *)
Definition free_variables :=
  Given n m M with ∀ u, 0 ≤ dot (n + m) u (times (n + m) M u) then
  monotone n (λ Δ, ∃ u, (each i < n, x Δ i = u i ∧ s Δ i = times (n + m) M u i) ∧
                        each i < m, times (n + m) M u (n + i)%nat = 0).

(** The products and the gap along a Newton direction, and Lemma 3.3 of Zhang and Tapia.
    Proves: core.gap zt.lemma3.3 *)
Definition expansion :=
  Given n z σ Δ (α : R) with interior n z ∧ newton n z σ Δ then
  let line v π := v - (v - σ * μ n z) * α + π * α^2 in
  (each i < n, f (move z α Δ) i = line (f z i) (f Δ i)) ∧
  g n (move z α Δ) = (1 - (1 - σ) * α) * g n z + α^2 * g n Δ ∧
  (0 ≤ α ≤ 1 → line (Min n (f z)) (Min n (f Δ)) ≤ Min n (f (move z α Δ)) ∧
               Max n (f (move z α Δ)) ≤ line (Max n (f z)) (Max n (f Δ))).

(** The size of a direction and of its products, for any right side r, and for the predictor's.
    Proves: ytz.product mw.eq25
    Supports: short.neighbourhood long.step potential.decrease *)
Definition product_norm :=
  Given n z r Δ with interior n z ∧ solves n z r Δ ∧ 0 ≤ g n Δ then
  let R := ∑ i < n, r i^2 / f z i in
  ∑ i < n, f z i * (p z Δ i^2 + q z Δ i^2) ≤ R ∧ g n Δ ≤ R / 4 ∧ norm n (f Δ) ≤ √2 * R / 4 ∧
  (newton n z 0 Δ → R = g n z ∧ norm n (f Δ) / μ n z ≤ √2 * n / 4).

(* ---- What a complexity theorem says ---- *)

Definition iterations d g0 (L : nat) := (ln g0 + L * ln 2) / d.
Definition falls d g0 (K : nat) gK := gK ≤ (1 - d)^K * g0 ∧ ∀ L, iterations d g0 L ≤ K → gK ≤ 1 / 2^L.

(* After any K iterations from z0, the iterate is inside the neighbourhood, the gap has fallen at the
   rate d, and there is a next iterate unless the gap is 0. *)
Definition guarantee n (iteration : pair → pair → Prop) (inside : pair → Prop) d z0 :=
  0 < d ∧ ∀ (z : nat → pair) K, z O = z0 → (each k < K, 0 < g n (z k) ∧ iteration (z k) (z (k + 1)%nat)) →
  inside (z K) ∧ falls d (g n z0) K (g n (z K)) ∧ (0 < g n (z K) → ∃ z', iteration (z K) z').

(* ---- Ye, Tapia and Zhang ---- *)

(* N(a) is closed: it holds the solutions too. For a < 1 its other points are positive. *)
Definition spread n z := norm n (λ i, f z i - μ n z).
Definition N n a z := nonnegative n z ∧ spread n z ≤ a * μ n z.
Definition δ n z Δ := norm n (f Δ) / μ n z.
Definition θ_bound β δ := 2 / (1 + √(1 + 4 * δ / β)).
Definition θ_mty δ := 1 / √(max 4 (8 * δ)).

Inductive rule := largest | bound | mty.
Definition β_most := 1 / (2 + √2).
Definition allowed rule β := 0 < β < 1 / 2 ∧ (rule = mty → 1 / 4 ≤ β).
Definition θ0 (n : nat) β rule := let δ := √2 * n / 4 in match rule with mty => θ_mty δ | _ => θ_bound β δ end.
Definition predictor n β rule z Δ θ :=
  let fits θ := θ ≤ 1 ∧ ∀ t, 0 ≤ t ≤ θ → N n (2 * β) (move z t Δ) in
  newton n z 0 Δ ∧
  match rule with
  | largest => fits θ ∧ ∀ θ', fits θ' → θ' ≤ θ
  | bound => θ = θ_bound β (δ n z Δ)
  | mty => (δ n z Δ = 0 ∧ θ = 1) ∨ (0 < δ n z Δ ∧ θ = θ_mty (δ n z Δ))
  end.
Definition predictor_corrector n (D : pair → Prop) β rule z z' :=
  ∃ Δ θ, D Δ ∧ predictor n β rule z Δ θ ∧
  let w := move z θ Δ in
  (g n w = 0 ∧ z' = w) ∨ (0 < g n w ∧ ∃ Δ', D Δ' ∧ newton n w 1 Δ' ∧ z' = move w 1 Δ').

(** Lemma 1, as it is decided: the two ends of a predictor put all of it in N(a), and make it positive.
    Proves: ytz.lemma1 *)
Definition ytz_lemma1 :=
  Given n a z Δ θ with interior n z ∧ newton n z 0 Δ ∧ 0 ≤ g n Δ ∧ 0 < a < 1 ∧ 0 < θ ≤ 1 ∧
    spread n z ≤ a * μ n z ∧ spread n (move z θ Δ) ≤ a * μ n (move z θ Δ) then
  ∀ t, 0 ≤ t ≤ θ → N n a (move z t Δ) ∧ (t < 1 → interior n (move z t Δ)).

(** Each rule's predictor stays in N(2β), and meets Lemma 2, (5) and the bound of Mizuno, Todd and Ye.
    Proves: ytz.lemma1 ytz.lemma2 ytz.eq5 ytz.mty-step *)
Definition ytz_predictor :=
  Given n β rule z Δ θ with
    allowed rule β ∧ interior n z ∧ N n β z ∧ 0 ≤ g n Δ ∧ predictor n β rule z Δ θ then
  0 < θ ≤ 1 ∧ (∀ t, 0 ≤ t ≤ θ → N n (2 * β) (move z t Δ)) ∧
  (rule ≠ mty → θ_bound β (δ n z Δ) ≤ θ ∧ 1 - θ ≤ δ n z Δ / β) ∧
  (1 / 4 ≤ β → θ_mty (δ n z Δ) ≤ θ).

(** The corrector returns from N(2β) to N(β), for β ≤ 1/(2 + √2).
    Proves: ytz.corrector *)
Definition ytz_corrector :=
  Given n β z Δ with 0 < β ≤ β_most ∧ interior n z ∧ N n (2 * β) z ∧ newton n z 1 Δ ∧ 0 ≤ g n Δ then
  interior n (move z 1 Δ) ∧ N n β (move z 1 Δ).

(** Theorem (i): the predictor-corrector takes O(√n L) iterations on an LP, for β ≤ 1/(2 + √2).
    Proves: ytz.complexity *)
Definition ytz_complexity :=
  Given n D β rule z0 with LP n D ∧ allowed rule β ∧ β ≤ β_most ∧ interior n z0 ∧ N n β z0 then
  guarantee n (predictor_corrector n D β rule) (N n β) (θ0 n β rule) z0 ∧
  match rule with mty => 1 / (2 * √n) | _ => √(β / n) end ≤ θ0 n β rule.

(* ---- Zhang and Tapia, and Ji, Potra, Tapia and Zhang ---- *)

Definition band n γ Γ z := nonnegative n z ∧ each i < n, γ * μ n z ≤ f z i ≤ Γ * μ n z.
Definition touches n level z := ∃ i, (i < n)%nat ∧ f z i = level * μ n z.
Definition first (P : R → Prop) α := 0 < α ∧ P α ∧ ∀ a, 0 < a < α → ¬ P a.
Definition η n γ Δ := γ * g n Δ / n - Min n (f Δ).
Definition ξ n Γ Δ := Γ * g n Δ / n - Max n (f Δ).

(* ΔN is the Newton step and ΔC the centering step. The direction is ΔN + σ·ΔC, and σbar is σ̄. *)
Definition ω n z ΔN ΔC :=
  let size Δ Δ' := Max n (λ i, abs (p z Δ i * q z Δ' i)) in
  max (max (size ΔN ΔN) (size ΔN ΔC)) (max (size ΔC ΔN) (size ΔC ΔC)).
Definition ρl (n : nat) γ σbar := γ^2 * σbar / (2 * n).
Definition constants (n : nat) γ Γ σbar ρu := 0 < γ ≤ 1 / 2 ∧ 2 ≤ Γ ∧ 0 < σbar < 1 ∧ γ^2 * σbar / n ≤ ρu.
Definition two_steps n (D : pair → Prop) z ΔN ΔC :=
  D ΔN ∧ newton n z 0 ΔN ∧ D ΔC ∧ solves n z (λ _, μ n z) ΔC.

(* Procedure 2 chooses σ. Procedure 1 chooses γk and Γk, and then α: for Zhang and Tapia the lesser of α^γ
   and α^Γ, and for Ji et al. the least of those, 1 and α^ν. *)
Definition procedure2 n γ σbar ρu ω σ :=
  0 < ω ∧ (ρl n γ σbar * ω + min (ρu * ω) σbar) / 2 ≤ σ ≤ min (ρu * ω) σbar.
Inductive variant := zt | jptz.
Definition procedure1 n variant γ Γ γk Γk z σ Δ α :=
  γ ≤ γk ≤ 1 / 2 ∧ 2 ≤ Γk ≤ Γ ∧ band n γk Γk z ∧
  first (λ a, touches n γk (move z a Δ) ∨ touches n Γk (move z a Δ) ∨
              (variant = jptz ∧ (a = 1 ∨ 2 * a * g n Δ = (1 - σ) * g n z))) α.

(* The reports do not treat ω = 0. The Newton step then solves the problem. *)
Definition algorithm2 n D variant γ Γ σbar ρu z z' :=
  ∃ ΔN ΔC, two_steps n D z ΔN ΔC ∧
  ((ω n z ΔN ΔC = 0 ∧ z' = move z 1 ΔN) ∨
   ∃ σ γk Γk α, procedure2 n γ σbar ρu (ω n z ΔN ΔC) σ ∧
     procedure1 n variant γ Γ γk Γk z σ (move ΔN σ ΔC) α ∧ z' = move z α (move ΔN σ ΔC)).
Definition d_zt (n : nat) γ Γ σbar := σbar * (1 - σbar) * γ^2 / (16 * Γ * n).
Definition b γ Γ σbar := γ^2 * σbar / (24 * Γ).
Definition d_jptz (n : nat) γ Γ σbar := (1 - σbar - b γ Γ σbar / (4 * γ * n)) * b γ Γ σbar / n.

(** Lemmas 3.1 and 3.2 of both reports, and Lemmas 4.1 and 4.2 of Ji et al., as corrected: α^γ and α^Γ.
    Proves: zt.lemma3.1 zt.lemma3.2 jptz.lemma3.1 jptz.lemma3.2 jptz.lemma4.1 jptz.lemma4.2 *)
Definition band_roots :=
  Given n γ Γ z σ Δ a with 0 < γ < 1 ∧ 1 < Γ ∧ interior n z ∧ band n γ Γ z ∧ 0 < σ ∧ newton n z σ Δ ∧ 0 < a then
  let w := move z a Δ in
  (touches n 0 w → 0 < μ n w → ∃ α, first (λ t, touches n γ (move z t Δ)) α ∧ α < a) ∧
  ((∀ t, 0 < t < a → ¬ touches n Γ (move z t Δ)) → each i < n, f w i ≤ Γ * μ n w) ∧
  (touches n γ w → 1 / a ≤ max 1 (η n γ Δ / ((1 - γ) * σ * μ n z))) ∧
  (touches n Γ w → 1 / a ≤ max 1 (- ξ n Γ Δ / ((Γ - 1) * σ * μ n z))).

(** Lemmas 4.1 and 8.1 of Zhang and Tapia: ω ≤ n/γ², and Procedure 2 has a σ that also meets (8.3).
    Proves: zt.lemma4.1 zt.lemma8.1 jptz.lemma3.3 jptz.centering *)
Definition centering :=
  Given n D γ Γ σbar ρu z ΔN ΔC with
    monotone n D ∧ constants n γ Γ σbar ρu ∧ interior n z ∧ band n γ Γ z ∧ two_steps n D z ΔN ΔC then
  let ω := ω n z ΔN ΔC in let w := min ρu (σbar / ω) - ρl n γ σbar in let room := w * ω / (8 * n + 4) in
  ω ≤ n / γ^2 ∧ (0 < ω → ρl n γ σbar ≤ w ∧ ∃ σ, procedure2 n γ σbar ρu ω σ ∧ σ ≤ σbar ∧ each i < n,
    room * abs (p z ΔC i) ≤ abs (p z ΔN i + σ * p z ΔC i) ∧
    room * abs (q z ΔC i) ≤ abs (q z ΔN i + σ * q z ΔC i)).

(** One step of Zhang and Tapia: (3.3), (3.11), Lemma 3.4, (6.1) and Theorem 6.1.
    Proves: zt.neighbourhood zt.lemma3.4 zt.eq6.1 zt.theorem6.1
    Supports: tzy.conditions *)
Definition zt_step :=
  Given n D γ Γ σbar ρu z ΔN ΔC σ γk Γk α with
    LP n D ∧ constants n γ Γ σbar ρu ∧ interior n z ∧ two_steps n D z ΔN ΔC ∧
    procedure2 n γ σbar ρu (ω n z ΔN ΔC) σ ∧ procedure1 n zt γ Γ γk Γk z σ (move ΔN σ ΔC) α then
  let ω := ω n z ΔN ΔC in let Δ := move ΔN σ ΔC in let π := f Δ in let π_most := max (- Min n π) (Max n π) in
  (∀ a, 0 ≤ a ≤ α → band n γk Γk (move z a Δ)) ∧
  1 / max 1 (max (- Min n π / ((1 - γk) * σ * μ n z)) (Max n π / ((Γk - 1) * σ * μ n z))) ≤ α ∧
  1 / max 1 (2 * π_most / (σ * μ n z)) ≤ α ∧
  π_most ≤ 4 * ω * Max n (f z) ∧
  σbar * γ^2 / (16 * Γ * n) ≤ min 1 (σ / ω / (8 * Γ)) ≤ α ∧
  g n (move z α Δ) ≤ (1 - d_zt n γ Γ σbar) * g n z.

(** Corollary 6.1 of Zhang and Tapia: O(nL) iterations on an LP.
    Proves: zt.theorem6.1 zt.complexity *)
Definition zt_complexity :=
  Given n D γ Γ σbar ρu z0 with LP n D ∧ constants n γ Γ σbar ρu ∧ interior n z0 ∧ band n γ Γ z0 then
  guarantee n (algorithm2 n D zt γ Γ σbar ρu) (band n γ Γ) (d_zt n γ Γ σbar) z0.

(** One step of Ji et al.: (3.2), (3.9), Lemmas 4.3 and 4.4, and Theorem 4.1.
    Proves: jptz.neighbourhood jptz.lemma4.3 jptz.lemma4.4 jptz.theorem4.1 *)
Definition jptz_step :=
  Given n D γ Γ σbar ρu z ΔN ΔC σ γk Γk α with
    monotone n D ∧ constants n γ Γ σbar ρu ∧ interior n z ∧ two_steps n D z ΔN ΔC ∧
    procedure2 n γ σbar ρu (ω n z ΔN ΔC) σ ∧ procedure1 n jptz γ Γ γk Γk z σ (move ΔN σ ΔC) α then
  let ω := ω n z ΔN ΔC in let Δ := move ΔN σ ΔC in let least := min 1 (σ / ω / (12 * Γ)) in
  (∀ a, 0 ≤ a ≤ α → band n γk Γk (move z a Δ)) ∧
  - ξ n Γk Δ ≤ 4 * ω * Max n (f z) ∧ η n γk Δ ≤ 6 * ω * Max n (f z) ∧
  (∀ a, 0 < a → touches n γk (move z a Δ) ∨ touches n Γk (move z a Δ) → least ≤ a) ∧
  b γ Γ σbar / n ≤ least ∧ g n Δ / g n z ≤ 1 / (4 * γ) ∧
  g n (move z α Δ) ≤ (1 - d_jptz n γ Γ σbar) * g n z.

(** Corollary 4.1 of Ji et al.: O(nL) iterations where its constant is positive, and with another for any σ̄.
    Proves: jptz.theorem4.1 jptz.complexity *)
Definition jptz_complexity :=
  Given n D γ Γ σbar ρu z0 with LCP n D ∧ constants n γ Γ σbar ρu ∧ interior n z0 ∧ band n γ Γ z0 then
  let at_rate d := guarantee n (algorithm2 n D jptz γ Γ σbar ρu) (band n γ Γ) d z0 in
  (0 < d_jptz n γ Γ σbar → at_rate (d_jptz n γ Γ σbar)) ∧
  at_rate ((1 - σbar) / 2 * min (b γ Γ σbar / n) (2 * γ * (1 - σbar))).

(* ---- Our rounding ---- *)

(* What core.method and core.rounding decide of a stored predictor w and corrector z', with ε = 2^−guard_bits. *)
Definition ε_most := 1 / 2^8.
Definition stored n (D : pair → Prop) β rule ε z z' :=
  ∃ Δ θ α w, D Δ ∧ predictor n β rule z Δ θ ∧
  abs (α - θ) ≤ ε * θ ∧ g n w ≤ (1 - α) * g n z ∧ g n z' ≤ g n w ∧ N n β z'.

(** The stored iterates of the predictor-corrector obey the same bound, although α may fall short of θ.
    Proves: ytz.complexity
    Supports: core.method core.rounding *)
Definition ytz_rounding :=
  Given n D β rule ε z0 with LP n D ∧ allowed rule β ∧ β ≤ β_most ∧ 0 ≤ ε ≤ ε_most ∧ interior n z0 ∧ N n β z0 then
  guarantee n (stored n D β rule ε) (N n β) (θ0 n β rule) z0.

(** Stored gaps that each fall at the rate d, as core.rounding decides for zhang-tapia, obey the same bound.
    Supports: core.rounding zt.complexity jptz.complexity *)
Definition stored_gaps :=
  Given d (gap : vector) K with 0 < d ≤ 1 ∧ 0 < gap O ∧ each k < K, gap (k + 1)%nat ≤ (1 - d) * gap k then
  falls d (gap O) K (gap K).

(* ---- Our enclosures ---- *)

Definition error residual f_min := residual / f_min.
Definition pi_error η size f_min := η * (size + η * f_min) + η^2 * f_min / 2.
Definition landing_error α η t f_min f_max f_landed := α * η * (2 + α * (t / f_min + η)) * f_max / f_landed.
Definition products_error α η f_min π_error := α * η * f_min + α^2 * π_error.

(** A recorded direction d encloses the true Δ, for any right side r that is within a radius of a known one.
    Only Δ − d must keep the equations, so the two may remove a residual.
    Supports: core.newton core.rounding ytz.lemma1 ytz.corrector *)
Definition enclosures :=
  Given n D z r Δ d known radius η (α : R) with
    monotone n D ∧ interior n z ∧ solves n z r Δ ∧ D (move Δ (-1) d) ∧ norm n (λ i, r i - known i) ≤ radius ∧
    error (norm n (λ i, known i - left_side z d i) + radius) (Min n (f z)) ≤ η then
  let ideal := move z α Δ in let landed := move z α d in
  (each i < n, abs (x Δ i - x d i) ≤ η * x z i ∧ abs (s Δ i - s d i) ≤ η * s z i) ∧
  (∀ t, 0 ≤ α → 0 ≤ t → (each i < n, r i ≤ t) → interior n landed →
     let share := landing_error α η t (Min n (f z)) (Max n (f z)) (Min n (f landed)) in
     each i < n, abs (x ideal i - x landed i) ≤ share * x landed i ∧
                 abs (s ideal i - s landed i) ≤ share * s landed i) ∧
  (∀ size e, 0 ≤ g n d → norm n r ≤ size → pi_error η size (Min n (f z)) ≤ e →
     let far := products_error (abs α) η (Min n (f z)) e in
     ∑ i < n, abs (f Δ i - f d i) ≤ e ∧ abs (g n Δ - g n d) ≤ e ∧ abs (norm n (f Δ) - norm n (f d)) ≤ e ∧
     abs (dot n (f z) (f Δ) - dot n (f z) (f d)) ≤ e * Max n (f z) ∧
     norm n (λ i, f ideal i - f landed i) ≤ far ∧
     abs (spread n ideal - spread n landed) ≤ far ∧ abs (μ n ideal - μ n landed) ≤ far / √n).

(* ---- Our certificates ---- *)

(* Minimize sign·(cᵀv + vᵀQv/2). Bounds 0 to n − 1 are on v, and the next m on Av. None is an absent bound. *)
Definition bounds := nat → option R.
Definition stack n (u v : vector) : vector := λ k, if k <? n then u k else v (k - n)%nat.
Definition activity n A v := stack n v (times n A v).
Definition feasible n m A (lower upper : bounds) v := each k < (n + m), ∀ side,
  (lower k = Some side → side ≤ activity n A v k) ∧ (upper k = Some side → activity n A v k ≤ side).
Definition objective n c Q v := dot n c v + dot n v (times n Q v) / 2.
Definition gradient n (c : vector) Q v : vector := λ j, c j + times n Q v j.
Definition symmetric n (Q : matrix) := each i < n, each j < n, Q i j = Q j i.
Definition presses (lower upper : bounds) k weight side :=
  (0 < weight → lower k = Some side) ∧ (weight < 0 → upper k = Some side).

(** A feasible v is optimal if its duals press only on bounds that it meets, in a convex LP or QP. *)
Definition certificate_optimal :=
  Given n m sign c Q A (lower upper : bounds) v y with symmetric n Q ∧ feasible n m A lower upper v ∧
    (∀ d, (each k < (n + m), lower k ≠ None → lower k = upper k → activity n A d k = 0) →
          0 ≤ sign * dot n d (times n Q d)) ∧
    let dual := stack n (λ j, gradient n c Q v j - times m (transpose A) y j) y in
    each k < (n + m), presses lower upper k (sign * dual k) (activity n A v k) then
  ∀ v', feasible n m A lower upper v' → sign * objective n c Q v ≤ sign * objective n c Q v'.

(** Bounds that cross, or a Farkas vector y, leave no feasible point. *)
Definition certificate_infeasible :=
  Given n m A (lower upper : bounds) y side with
    let weight := stack n (λ j, - times m (transpose A) y j) y in
    (∃ k l u, (k < n + m)%nat ∧ lower k = Some l ∧ upper k = Some u ∧ u < l) ∨
    (0 < dot (n + m) weight side ∧ each k < (n + m), presses lower upper k (weight k) (side k)) then
  ∀ v, ¬ feasible n m A lower upper v.

(** A feasible v and a ray d give feasible points beyond every objective value. *)
Definition certificate_unbounded :=
  Given n m sign c Q A (lower upper : bounds) v d with symmetric n Q ∧ feasible n m A lower upper v ∧
    (each k < (n + m), (lower k ≠ None → 0 ≤ activity n A d k) ∧ (upper k ≠ None → activity n A d k ≤ 0)) ∧
    sign * dot n d (times n Q d) ≤ 0 ∧ sign * dot n (gradient n c Q v) d < 0 then
  ∀ value, ∃ v', feasible n m A lower upper v' ∧ sign * objective n c Q v' < value.

(** A Farkas vector y leaves Mx + M's = h no nonnegative solution. *)
Definition certificate_unsolvable :=
  Given n M M' h y with
    0 < dot n y h ∧ each j < n, times n (transpose M) y j ≤ 0 ∧ times n (transpose M') y j ≤ 0 then
  ∀ z, nonnegative n z → ¬ each i < n, times n M (x z) i + times n M' (s z) i = h i.

(* ---- Tapia, Zhang and Ye, §5 ---- *)

(* Minimize x₂ subject to x₀ + x₁ = 2 and x ≥ 0. The dual slack is s = (−y, −y, 1). *)
Definition triple (u v w : R) : vector := λ i, match i with O => u | S O => v | _ => w end.
Definition keeps_example Δ := x Δ 0%nat + x Δ 1%nat = 0 ∧ s Δ 0%nat = s Δ 1%nat ∧ s Δ 2%nat = 0.
Definition example_start := {| x := triple (3 / 2) (1 / 2) 1; s := triple 1 1 1 |}.

(* The method of Proposition 4.1, with (4.3) and (4.4). *)
Definition proposition4_1 n (D : pair → Prop) γ Γ σbar ρ z σ Δ α z' :=
  σ = min σbar (ρ * g n z) ∧ D Δ ∧ newton n z σ Δ ∧ z' = move z α Δ ∧
  0 < α ≤ 1 ∧ band n γ Γ z' ∧ ∀ a, α < a ≤ 1 → ¬ band n γ Γ (move z a Δ).

(** The conjecture of §5 is true: under C1 to C6 the limit need not be the analytic center.
    Supports: tzy.analytic-center *)
Definition tzy_conjecture :=
  Given (z Δ : nat → pair) (σ α : vector) with z O = example_start ∧
    ∀ k, proposition4_1 3 keeps_example (1 / 4) (5 / 2) (1 / 2) (1 / 6) (z k) (σ k) (Δ k) (α k) (z (S k)) then
  (* C1 and C3. Un_cv says that a sequence converges. *)
  Un_cv (λ k, g 3 (z k)) 0 ∧ Un_cv σ 0 ∧
  (* C2, C4, C5, and C6 with τ = 1/2: every step from 2α on has left the interior. *)
  (∀ k, interior 3 (z k) ∧ band 3 (1 / 4) (5 / 2) (z k) ∧ σ k = (1 / 2)^(2^k) ∧ σ k ≤ (1 / 2)^k ∧
        σ k ≤ 1 / 6 * g 3 (z k) ∧ α k = 1 ∧ ∀ a, 2 * α k ≤ a → ¬ interior 3 (move (z k) a (Δ k))) ∧
  (* The solutions are (t, 2 − t, 0). Their center maximizes t(2 − t), and the limit does not. *)
  ∃ t, 1174 / 1000 ≤ t ≤ 1176 / 1000 ∧ t * (2 - t) < 1 * (2 - 1) ∧ each i < 3,
    Un_cv (λ k, x (z k) i) (triple t (2 - t) 0 i) ∧ Un_cv (λ k, s (z k) i) (triple 0 0 1 i).
